"""Bare radial wires in place of the disk. Nothing about the disk depends on this.

screen     the wires, and the sheet that they amount to
sheet      the equations of its current, for one length
solver     Z and the radiation, for any counts and lengths; and where the sheet fails
wait_pope  the classic approximation
design     the best use of a length of wire
"""
