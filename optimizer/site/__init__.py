"""The site file: schema, loading and network topology."""
