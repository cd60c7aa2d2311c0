"""Instruments, through pyvisa."""
