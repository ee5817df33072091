"""A radial pandapower network as a site's tables. The file is read as plain JSON, never run."""
