"""A simulated person of many reflectors, in front of a radar of any common kind.

The shapes are invented and drawn at random. They train and test the method `echo`.
"""
