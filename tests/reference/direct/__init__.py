"""A second physics: slow, plain, and written without the package.

It takes a scenario's dictionary, with bare SI numbers. Waves go as exp(+jkd), so loss is a positive
imaginary part. Read it in this order:

    surfaces.py   what a wall reflects and a sheet transmits
    scene.py      the dictionary as elements, mirrors and obstacles
    images.py     under `ray`: each path's points of reflection, and a vector E carried along it
    rays.py       under `wave`: a vector E, sent off and reflected at each wall that it meets
    waves.py      the first Rayleigh-Sommerfeld integral over each plane that holds screens
    faces.py      under `wave` with boards, a pose or a horn: nodes on a flat face at any angle
    currents.py   the currents of physical optics on such a face, and their field
    sources.py    what a pattern is at a face that stands near it
    chains.py     the sum over faces in a row, from the target backwards
    channel.py    the sum over the images of a target, and the receiver
    hardware.py   what a feed, a plate and delay lines radiate at each frequency

Under `wave` it knows flat faces only, and no deep obstacles. It has no counterpart of `full`.
"""
