"""Beyond the paper: relays that learn, relays that collude, and priors that can be gamed."""
