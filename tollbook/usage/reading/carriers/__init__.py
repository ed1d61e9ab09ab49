"""The formats of carriers' switches. Each is decoded into rows, which the pipeline reads like any other table."""

from tollbook.usage.reading.carriers import baf, emi, metaswitch, ribbon
from tollbook.usage.reading.carriers.rows import Decoder

CARRIERS: dict[str, Decoder] = {
    decoder.name: decoder for decoder in (baf.DECODER, emi.DECODER, metaswitch.DECODER, ribbon.DECODER)
}
