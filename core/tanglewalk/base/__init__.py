"""What every subject uses: arrays, partitions, progress, statistics and the unit of effort."""
