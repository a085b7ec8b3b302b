"""The report of `truthpath reproduce`, from its stored tables."""
