"""Sweep files, as analysers and simulators save them."""
