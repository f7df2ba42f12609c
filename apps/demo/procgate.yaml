# Spokes, a bike-share scheme. Riders report faults, a partner's app lists the stations, and the
# stations are imported from the city's open data. The procedures are in sql/, for both engines.

settings:
  CityDataUrl: ${DEMO_CITY_DATA_URL}

identityProviders:
  spokes:
    protocol: oidc
    metadataUrl: ${DEMO_ISSUER}/.well-known/openid-configuration
    clientId: procgate
    clientSecret: ${DEMO_OIDC_SECRET}
    scopes: [email, profile, groups]
    fetchUserInfo: true
    # No id_token_hint: the demo's provider has new keys at each start, and would refuse a token from before.
    logoutParameters: { client_id: '{clientId}', post_logout_redirect_uri: '{signedOutUrl}' }
    procedure: spokes.SignIn

clients:
  partner:
    secret: ${DEMO_PARTNER_SECRET}

apis:
  spokes:
    title: Spokes
    description: Stations of the bike-share scheme, and their faults.
    clients: [partner]
    functions: [ReportFaults]
    versions:
      v1:
        # Every routine of the schema, as it is, but those that are named below or for sign-in and jobs.
        routines:
          - match: 'spokes.*'
            naming: camelCase
            bind: { UserId: { from: user.id, required: false } } # some of them are the same for all
        methods:
          # A path of our own for an ordinary procedure, whose rows become JSON.
          list-stations:
            verb: GET
            path: /stations?district={District}
            procedure: spokes.Station_List
            response: rows
            summary: List the stations
            parameters:
              District: { description: Only those of this district, example: Harbour }
          # A procedure that writes the response itself.
          get-station:
            verb: GET
            path: /stations/{StationId}
            procedure: spokes.Station_Get
            summary: Get a station
            statuses: { 404: There is no such station }
          # The body's properties fill parameters.
          report-fault:
            verb: POST
            path: /stations/{StationId}/faults
            body: json
            procedure: spokes.Fault_Report
            summary: Report a fault at a station
            statuses: { 201: The fault is recorded, 422: The station or the description is missing }

services:
  city-data:
    baseUrl: { setting: CityDataUrl }
    methods:
      List Stations:
        path: '/stations?page={Page}&size={PageSize?}'
        tables:
          Stations:
            rows: items
            columns:
              StationId: { path: id, type: integer }
              Name: name
              District: district
              Docks: { path: docks, type: integer }
      Get Availability: { verb: GET, path: '/stations/{StationId}/availability' }

jobs:
  import-stations:
    description: Fetches all the stations from the city, a page at a time.
    mode: sync
    service: city-data
    method: List Stations
    paging: { type: page, parameter: Page }
    procedure: spokes.Stations_Save
    clients: [partner]
  # The procedure decides what to ask for, and what a 404 means.
  check-availability:
    description: Asks the city how many bikes a station has.
    service: city-data
    procedure: spokes.Station_CheckAvailability
    mode: single
    functions: [ReportFaults]
    parameters:
      StationId: { required: true, label: Station number }
  # An ordinary routine as a job. At /jobs its rows are a table and a download.
  district-report:
    description: Lists the stations with their docks and faults.
    mode: routine
    procedure: spokes.District_Report
    functions: [ReportFaults]
    parameters:
      District: { description: 'Such as Harbour. Leave it empty for all.' }
