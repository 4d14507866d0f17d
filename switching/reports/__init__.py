from switching.reports import cases, requests
