"""A pytest plugin that saves each of its processes two seconds. It must be the first to load."""

from cdslib.publish import skip_address_parser

skip_address_parser()
