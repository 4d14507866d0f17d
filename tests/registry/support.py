CERTIFICATES = "du,account_number,certificate_number,refusal\n"
