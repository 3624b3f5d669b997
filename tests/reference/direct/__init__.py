"""A second physics: slow, plain, and written without the package.

It takes a scenario's dictionary, with bare SI numbers. Waves go as exp(+jkd), so loss is a positive
imaginary part. Read it in this order:

    surfaces.py   what a wall reflects and a sheet transmits
    scene.py      the dictionary as elements, mirrors and obstacles
    rays.py       a vector E, carried along a line and reflected face by face
    waves.py      the first Rayleigh-Sommerfeld integral over each plane that holds screens
    channel.py    the sum over the images of a target, and the receiver
    hardware.py   what a feed, a plate and delay lines radiate at each frequency

Under `wave` it knows thin screens only. It has no counterpart of `full`.
"""
