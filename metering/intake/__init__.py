"""From a meter file to whole meter-days: options, the file with its cells and clock, days, then the receipt."""
