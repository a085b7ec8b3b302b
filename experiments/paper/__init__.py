"""Shu and Krunz's figures as tables, and their claims as tests."""
