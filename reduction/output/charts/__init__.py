"""Every chart, defined once as plain data. Nothing here draws, or loads matplotlib.

`figures` draws a chart for print, and `page` draws the same chart as SVG. To add a chart, write a
function from `ChartInputs` to a `Chart`, and give it an entry in `CATALOGUE`.

catalogue   every chart by name: when it applies, and where it is shown
chart       what a chart holds: `Chart`, `DataSeries` and their parts
inputs      the results that charts are made from, and an antenna's readings as a series
spirals     reflection and impedance in the complex plane
curves      impedance against radius or frequency, with the theory
sweeps      SWR and the Smith chart against frequency, and the match against the plane's size
smith_grid  the lines of a whole Smith chart
echoes      a sweep's response against distance
drift       the drift against time, and the checks
styles      colours, markers and line styles
curves_csv  the rows of curves.csv
"""
