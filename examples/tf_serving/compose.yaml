# ocr-tf export exported
# EXPORT_DIR="$PWD/exported" docker compose -f examples/tf_serving/compose.yaml up
services:
  ocr:
    image: tensorflow/serving:${TF_SERVING_VERSION:-latest}
    environment:
      MODEL_NAME: ocr
    command:
      - --enable_batching=true
      - --batching_parameters_file=/config/batching.config
    volumes:
      - ${EXPORT_DIR:?set it to the absolute path of the folder that ocr-tf export wrote}:/models/ocr:ro
      - ./batching.config:/config/batching.config:ro
    # Loopback only, as TF Serving lets in anyone who can reach it.
    ports:
      - 127.0.0.1:8500:8500 # gRPC
      - 127.0.0.1:8501:8501 # REST
