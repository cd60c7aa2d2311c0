"""An axisymmetric solver: finite elements along z, exact cylinder functions along r.

mesh                where the elements go
elements            the radial waves of a column of them
cylinder_functions  how each wave passes from one cylinder to another
rod                 the rod, its hat and its line, as seen from a cylinder round them
disk                the equations that join that to the ground, for disks of any radius
reduced_basis       their solution for many radii from that for a few
lid                 the far field, as the spectrum of the plane through the rod's top
far_field           that for a disk, and the power that enters the ground
solver              the limits, and Z
aperture            the base with no rod
"""
