"""What a display asks of the station file and the journal, since it shares no disk with them."""

import base64

from acquisition.journal import Journal
from acquisition.roundness.history import calibration_history
from service.config.station import StationConfig
from service.daemon import requests
from service.exports.qdas import QdasSettings


def look_up(request: requests.StationLookup, station: StationConfig, journal: Journal) -> object:
    match request:
        case requests.AskReportSettings():
            logo = station.report.logo_png()
            settings = station.report.model_dump(mode="json")
            return settings | {"logo": logo and base64.b64encode(logo).decode()}
        case requests.AskQdasSettings():
            settings = (station.exports or QdasSettings()).model_dump(mode="json")
            return {key: settings[key] for key in QdasSettings.model_fields}
        case requests.AskCalibrations():
            return calibration_history(journal, request.instrument)
