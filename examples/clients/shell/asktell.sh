# The ask-tell loop over HTTP. Source it, then call: optimize NAME SPEC FUNCTION
# ASKTELL_URL is the server, ASKTELL_TOKEN its token if it has one, and ASKTELL_STUDY a study to join instead.
# For https, ASKTELL_TLS_CA names the authority to trust, and ASKTELL_TLS_CERT and ASKTELL_TLS_KEY our own files.

# call METHOD JSON prints the reply. Every call may be repeated, so it retries for an hour while the server is away.
call() {
  local reply status give_up=$((SECONDS + ${patience:-3600}))
  while :; do
    reply=$(curl --silent --noproxy '*' --max-time 30 --write-out '\n%{http_code}' --data-binary @- \
      ${ASKTELL_TLS_CA:+--cacert "$ASKTELL_TLS_CA"} \
      ${ASKTELL_TLS_CERT:+--cert "$ASKTELL_TLS_CERT" --key "$ASKTELL_TLS_KEY"} \
      --header @<(echo "Authorization: Bearer ${ASKTELL_TOKEN:-}") \
      "${ASKTELL_URL:-http://localhost:8080}/asktell.v1.Optimizer/$1" <<<"$2") || reply=000
    status=${reply##*$'\n'}
    case $status in
      200) echo "${reply%$'\n'*}"; return ;;
      000 | 502 | 503 | 504) ((SECONDS < give_up)) || { echo "cannot reach the server" >&2; return 1; } ;;
      *) jq -r .message <<<"${reply%$'\n'*}" >&2; return 1 ;;
    esac
    sleep 0.5
  done
}

# renew CALLER ID SECONDS keeps one lease alive until it is killed or the script has gone.
renew() {
  while sleep "$3" && kill -0 $$; do
    call RenewLeases "{$1, \"trial_ids\": [$2]}" || true
  done >/dev/null 2>&1
}

optimize() {
  local name=${ASKTELL_STUDY:-$1} study caller reply step id digest interval params outputs renewer results='[]' asks=0
  name=$(jq -n --arg name "$name" '$name')
  if [ -n "${ASKTELL_STUDY:-}" ]; then
    study=$(patience=10 call GetStudy "{\"study\": $name}")
  else
    study=$(patience=10 call CreateStudy "{\"study\": $name, \"spec\": $2}")
  fi
  caller="\"study\": $name, \"study_uid\": $(jq .study.uid <<<"$study"), \"worker\": \"shell@$HOSTNAME:$$/$RANDOM\""
  errors=$(mktemp)
  trap 'rm -f "$errors"' EXIT

  while :; do
    # One round trip tells the last result and asks for more. A retry has the same request id.
    asks=$((asks + 1))
    reply=$(call Ask "{$caller, \"request_id\": \"$asks\", \"wait\": 10, \"results\": $results}")
    results='[]'
    read -r step id digest interval params < <(
      jq -r '"\(.next_step) \(.trials[0].id) \(.trials[0].digest) \([.lease / 3, 60] | min) \(.trials[0].params)"' <<<"$reply"
    )
    case $step in
      NEXT_STEP_STOP) break ;;
      NEXT_STEP_RETIRE) jq -r .detail <<<"$reply" >&2; return 1 ;;
      NEXT_STEP_ASK_AGAIN) sleep 0.2; continue ;;
    esac
    echo "trial $id"
    renew "$caller" "$id" "$interval" &
    renewer=$!
    if outputs=$("$3" "$params" 2>"$errors"); then
      results="[{\"trial_id\": $id, \"digest\": \"$digest\", \"outputs\": $outputs}]"
    else
      results="[{\"trial_id\": $id, \"digest\": \"$digest\", \"failure\": $(tail -n 5 "$errors" | jq --raw-input --slurp .)}]"
    fi
    kill "$renewer"
  done

  call GetBest "{\"study\": $name}" | jq -r '.trials[0] | (.params // empty | tojson), "best \(.values[0] // "none")"'
}
