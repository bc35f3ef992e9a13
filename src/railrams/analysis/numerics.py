"""Guards against the limits of floating-point arithmetic."""

#: Stands in for zero under a division or a logarithm.
TINY = 1e-300
#: A relative difference this small is rounding error, and must not tip a comparison.
ROUNDING = 1e-9
#: exp() overflows a little above this.
GREATEST_LOG = 700
