"""Downloading works from OpenAlex. No other package uses the network."""
