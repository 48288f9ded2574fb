"""The band around many refits, under priors that allow edges and peaks."""
