"""What every writer of QuakeML needs of ObsPy and of XML."""

import io
import re

from obspy.core import event as qml

# ObsPy's names for the up-south-east elements.
TENSOR_FIELDS = ("m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp")

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_safe(text: str) -> str:
    """The text without the characters that XML has no way to hold."""
    return _NOT_XML.sub("", text)


def format_events(events: list[qml.Event], identifier: str) -> str:
    """A QuakeML 1.2 document."""
    content = io.BytesIO()
    qml.Catalog(events, resource_id=identifier).write(content, format="QUAKEML")
    return content.getvalue().decode()
