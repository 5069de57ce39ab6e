"""The dictionary entries that set a scale up, typed from Appendix B of the DAD 143.x manual."""

from harness.dad143 import Entry

AVERAGE = Entry(0x2001, 0x06)
SAVE_CALIBRATION = Entry(0x2004, 0x02)
SAVE_SETUP = Entry(0x2004, 0x03)
FACTORY_DEFAULTS = Entry(0x2006, 0x02)
SOFTWARE_RESET = Entry(0x2007, 0x04)
LOGIC_OUTPUTS = Entry(0x2100, 0x06)
MEASURING_TIME = Entry(0x2100, 0x08)
OUTPUT_MASK = Entry(0x2100, 0x0C)
START_DELAY = Entry(0x2100, 0x0E)
ABSOLUTE_GAIN = Entry(0x2300, 0x01)
ABSOLUTE_ZERO = Entry(0x2300, 0x02)
CALIBRATE_GAIN = Entry(0x2300, 0x04)
MAXIMUM = Entry(0x2300, 0x07)
MINIMUM = Entry(0x2300, 0x08)
CALIBRATE_ZERO = Entry(0x2300, 0x0A)
STEP = Entry(0x2300, 0x0C)
CALIBRATION_VALUE = Entry(0x2300, 0x18)
TRIGGER_LEVEL = Entry(0x2500, 0x01)
SETPOINT_0 = Entry(0x2600, 0x01)
SIGNAL = Entry(0x2900, 0x12)
