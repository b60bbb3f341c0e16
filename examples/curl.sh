#!/bin/sh
# Uploads a file of counts, computes E_g, and saves the result and its plot in the current folder.
set -eu
url=${TANGLEWALK_URL:-http://127.0.0.1:8000}

ask() {
    curl --silent --show-error --fail-with-body \
        ${TANGLEWALK_KEY:+--header "Authorization: Bearer $TANGLEWALK_KEY"} "$@"
}

# Every reply begins with its id. With jq installed, this is `jq -r .id`.
id_of() { cut -d '"' -f 4; }

array=$(ask "$url/v1/arrays" --data-binary "@$(dirname "$0")/counts.csv" | id_of)
job=$(ask "$url/v1/jobs?wait=30" --data "{\"kind\": \"state\", \"counts\": {\"array\": \"$array\"}}" | id_of)

ask "$url/v1/jobs/$job/result"
ask "$url/v1/jobs/$job/result?format=csv" --output result.csv
ask "$url/v1/jobs/$job/plot" --output result.png
