"""The sizes of a plant: auto-sized, or chosen by joint or nested sizing."""
