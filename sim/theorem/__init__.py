"""The radius of a `gray` code, established of its Verilog at full size.

A core's gates are cut at its stages' ports (`circuit`) and unrolled in time (`timetables`,
`unrolling`), which makes what a port carries for one block a function of the ports before it. Each
step (`encoder`, `decoder`) says what those functions must be. It is settled with binary decision
diagrams (`diagrams`), or by trying every error pattern (`patterns`).
"""
