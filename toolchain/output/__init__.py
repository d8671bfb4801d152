"""What a build writes: image formats, reports and debug data."""
