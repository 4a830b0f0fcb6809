from ocr_tf.cli import main

main()
