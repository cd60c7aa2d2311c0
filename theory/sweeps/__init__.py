"""Hardware of fixed size across frequency, and what a sweep says about its match.

hardware    the antenna in metres, and the same antenna in wavelengths at any frequency
impedances  `sweep`: Z against frequency, from the solver's values at a few frequencies
tuning      `tuned_height`: the height at which the reactance is zero
rational    adaptive rational interpolation, which both of those use
match       resonance, least SWR and bandwidth of a computed or a measured sweep
smoothing   the local regression from which a match and its uncertainties are read
"""
