"""`ocr-tf serve`: TF Serving's REST API, file uploads and a page, over one `Reader`."""
