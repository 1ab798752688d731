"""What the window says where a message of `processing` names a command-line flag.

Each entry is a pattern and its replacement. A pattern holds the words around the flag too, so that
it cannot match the name of a file or a channel. In a replacement, `{there}` says where the import
dialog is, and is empty in that dialog. Other fields are the pattern's groups; `{field}` is the
title of the flag in the group of that name.
"""

# The titles of the import dialog's fields and columns.
FIELD_TITLES = {
    "rate": "Rate (Hz)",
    "channel-rate": "Rate (Hz)",
    "start": "Start",
    "carrier": "Carrier (GHz)",
    "axes": "Axes",
    "content": "Content",
    "time-column": "Time column",
    "time-unit": "Time unit",
    "date-order": "Date order",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "role": "Role",
    "name": "Name",
}
_FIELD = f"--(?P<field>{'|'.join(FIELD_TITLES)})"
_RATE = "under “Rate (Hz)”{there}"
_NO_STAMPS = f"set “Time column” to none and type the sampling rate {_RATE}"
_SET_ROLE = "click its role in the Channels panel"

IMPORT_PHRASES = {
    rf"\(see {_FIELD}\)": "(see “{field}”{there})",
    rf"(?P<verb>Check|Correct|or check) {_FIELD}\.": "{verb} “{field}”{there}.",
    rf"{_FIELD} must (?P<rule>be above 0|be one of|be a sign|name time)": "“{field}” must {rule}",
    rf"{_FIELD} names the channel": "“{field}” was changed for the channel",
    r"--axes takes these": "“Axes” takes these",
    r"Name its axes in that order, such as --axes (?P<axes>\S+), choosing from": (
        "Type its axes in that order under “Axes”{there}, such as {axes}. Choose from"
    ),
    r"is a radar cube, and takes no --role": "is a radar cube, and takes no role",
    r"Give it with --rate HZ": f"Type it {_RATE}",
    r"Correct it with --rate": f"Correct it {_RATE}",
    r"Check the rate \(--rate\)": "Check “Rate (Hz)”{there}",
    r"Give the rate of the signal they refer to with --rate HZ": (
        f"Type the rate of the signal they refer to {_RATE}"
    ),
    r"Give the rate of (?P<sensor>.+?) with --rate HZ, or each rate with --channel-rate": (
        f"Type the rate of {{sensor}} {_RATE}"
    ),
    r"--rate was not used, as the file states several rates\. --channel-rate CH=HZ corrects one": (
        "The typed rate was not used, as the file states several rates. To correct one, click it "
        "in the table of channels{there}"
    ),
    r"as long as the rest\. --channel-rate '.*?=HZ' corrects it": (
        "as long as the rest. To correct it, click the rate in the table of channels{there}"
    ),
    r"its rate is unknown\. --channel-rate '.*?=HZ' keeps it": (
        "its rate is unknown. To keep it, save it in a file of its own and use File > Add device"
    ),
    r"give --content intervals": "set “Content” to beat intervals{there}",
    r"give --content beats": "set “Content” to beat times{there}",
    r"Give --time-unit(?: ms| s or ms)?, or the sampling rate with --rate HZ": (
        f"Choose the “Time unit”, or type the sampling rate {_RATE}"
    ),
    r"Give --time-unit s or --time-unit min": "Set “Time unit” to s or min{there}",
    r"Give --time-unit(?=[.,])": "Choose the “Time unit”{there}",
    r"Give --date-order dmy or --date-order mdy": "Choose the “Date order”{there}",
    r"Check --separator and --decimal": "Check “Separator” and “Decimal mark”{there}",
    r"Give --decimal comma for one, or --separator comma for two": (
        "Set “Decimal mark” to comma for one, or “Separator” to comma for two{there}"
    ),
    r"Say which sign is the decimal mark: --decimal point or --decimal comma": (
        "Choose the “Decimal mark”{there}"
    ),
    r"text\. Try --encoding (?P<name>[\w-]+)": "text. Try {name} as the “Encoding”{there}",
    r"--encoding (?P<name>\S+) is unknown": "The “Encoding” {name} is unknown",
    r"--time-column (?P<name>.+?) is no column of times\. Choose from": (
        "{name} is no column of times. Set “Time column”{there} to one of"
    ),
    r"Ignore it with --time-column none": "To ignore it, set “Time column” to none{there}",
    r"; --time-column none ignores them": ". To ignore them, set “Time column” to none{there}",
    r", or ignore the stamps with --time-column none --rate HZ": f", or {_NO_STAMPS}",
    r"Ignore them with --time-column none --rate HZ": f"To ignore them, {_NO_STAMPS}",
    r"Name another --time-column, or give --time-column none --rate HZ": (
        f"Choose another “Time column”, or set it to none and type the sampling rate {_RATE}"
    ),
    r"has no start time \(--start\)": "has no start time",
    r"start; give it with --start": "start; type it under “Start”{there}",
    r"Give it with --start, or write": "Type it under “Start”{there}, or write",
}
OTHER_PHRASES = {
    r"Give it with --scenes or --trials": (
        "Open the recording first, then use File > Read scenes or File > Read trials"
    ),
    r"Name it with --encoding, such as cp1251 or gbk, or save": "Save",
    r"If it is one, say so, as with --role '.*?=ppg'": f"If it is one, {_SET_ROLE}",
    r"If it is a waveform, say so with --role '.*?=ppg'": f"If it is a waveform, {_SET_ROLE}",
    r"Give one that role, as with --role 'CHANNEL=\w+'": f"To give one that role, {_SET_ROLE}",
    r"Set a role with --role": f"To say what a channel holds, {_SET_ROLE}",
    r"Name one with --reference, or import it as another device": (
        "Choose one under “Reference” in the Analyses panel, or add it with File > Add device"
    ),
    r"Name --signal and --reference among": "Choose “Move” and “Onto” in the Align panel, among",
    r"Write --set 'LABEL=METHOD:PRESET'": (
        "Choose each scene's method under “Method by scene” in the Analyses panel"
    ),
    r"Add --force to replace it": "Move it, or choose another name",
    r"--jobs must be 1 or more": "“Processes” must be 1 or more",
    r"Give --jobs or --scheduler, not both": "A batch on a cluster takes no number of “Processes”",
    r"--scheduler needs Dask": "A batch on a cluster needs Dask",
}
# The batch dialog has a rate and a reference of its own, but neither roles nor import options.
_IN_MAIN_WINDOW = f"open the recording in the main window and {_SET_ROLE}"
BATCH_PHRASES = {
    r"Give it with --rate HZ": "Type it under “Rate (Hz)”",
    r"Name one with --reference, or import it as another device": (
        "Type its name under “Reference”, or add it in the main window with File > Add device"
    ),
    **{
        pattern: words.replace(_SET_ROLE, _IN_MAIN_WINDOW)
        for pattern, words in OTHER_PHRASES.items()
        if _SET_ROLE in words
    },
}
