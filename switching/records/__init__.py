from switching.records import endings, last_resort, releases, relocations, request_acts, requests
