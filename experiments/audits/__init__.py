"""Does any lie pay? Mechanisms are black boxes here: reports in, awards out."""
