"""The evidence against a mechanism: a lie confirmed by playing it again, its cause and its story."""
