"""Random people who wear a PPG sensor: their activities, heart rhythms, and the sensor's faults.

All that the tracker's network knows about pulses and motion comes from here. If the tracker fails
on a kind of recording, look for what these modules lack.
"""
