"""Simulated instruments, served on this computer's loopback interface.

The simulators share no command table with the drivers, so that a mistake in one shows up against
the other.

- `simulation` starts an instrument, and lets a script play the operator.
- `bench` is the apparatus that is measured. `antennas` solves its monopoles, and `bench_errors`
  makes it drift and differ from its description. `room` adds echoes.
- `channel` is the measuring part of every analyser: sweep, average, error terms and noise.
- `device` is the base of every instrument, `faults` schedules its faults, and `links` serves it.
- `scpi` parses SCPI. `scpi_analyser` has the commands that the SCPI analysers share, and
  `analysers` has each maker's own.
- `hp8720`, `nanovna`, `litevna` and `librevna` are the analysers with other protocols.
- `slotted_line` is the line, its voltmeter and its carriages.
"""
