from switching.records import endings, last_resort, mergers, releases, relocations, request_acts, requests
