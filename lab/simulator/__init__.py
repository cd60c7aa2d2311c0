"""Simulated instruments on loopback. They share no command table with the drivers."""
