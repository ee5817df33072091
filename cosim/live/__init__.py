"""Live operation: one call an hour, from measurements to checked setpoints."""
