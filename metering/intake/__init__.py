"""From a meter file to whole meter-days: options, parsing, stamps, then days."""
