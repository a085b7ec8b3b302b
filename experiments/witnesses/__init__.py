"""The evidence against a mechanism: a lie that was played again, its cause and its story."""
