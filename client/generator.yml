# For openapi-python-client, which leaves out the downloads unless it is told that they are plain bytes.
content_type_overrides:
  image/svg+xml: application/octet-stream
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
