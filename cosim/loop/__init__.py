"""The closed loop: decide, try the setpoints on the plant, repair them, feed the result back."""
