"""The truthfulness report, made from a stored audit."""
