"""The evidence against a mechanism: a lie confirmed in the Mesa model, its cause and its story."""
