"""What things are: the array, the drive and the optical paths. No scheduler."""
