"""Work that runs by itself: the schedule, bill runs, delivery, the drop folder and backups."""
