"""The panels and editors of scenes, trials, markers and beats."""
