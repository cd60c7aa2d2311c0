"""An axisymmetric solver: finite elements along z, exact cylinder functions along r."""
