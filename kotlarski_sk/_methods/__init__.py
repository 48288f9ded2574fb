"""The methods. Each turns a sample, the settings and a first M into a `Result`."""
