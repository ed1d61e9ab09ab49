from tollbook.sheets.limits import MEGABYTE

MAX_LINE_BYTES = 65_536
MAX_CALL_SECONDS = 31 * 86_400
MAX_ARCHIVE_MEMBERS = 5_000
MAX_UNPACKED_BYTES = 200 * 1024 * MEGABYTE
# Call records pack about 10 to 1. Small archives may pack as tightly as they like.
MAX_PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 256 * MEGABYTE

BLOCK_BYTES = 24 * MEGABYTE
BLOCK_LINES = 500_000

# Small files are taken in together, so many at a time.
SMALL_FILE_BYTES = 4 * MEGABYTE
PASS_BYTES = BLOCK_BYTES
PASS_FILES = 100
