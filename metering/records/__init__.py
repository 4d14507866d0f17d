from metering.records import estimates, installations, mappings, ratings, readings, trouble, unusual
