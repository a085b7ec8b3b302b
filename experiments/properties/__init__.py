"""A released import path. The properties are in `truthpath.deviations.properties`."""
