"""WESP (Lopes 1987): runoff and erosion from single storms, on a cascade of planes and channels.

The equations and constants are those that Santos, Suzuki and Watanabe give for the Sumé basin.
The numerical scheme and the V shape of the channels are ours. All is in SI units but for the
model's own inputs and outputs, which are in mm, mm/h and minutes.
"""
