# Sourced by the other scripts. Reads KOZO_SERVER, KOZO_TOKEN, KOZO_CA, KOZO_CERT and KOZO_KEY, as `kozo call` does.
set -euo pipefail

here=$(dirname "${BASH_SOURCE[0]}")
server=${KOZO_SERVER:-127.0.0.1:50051}
flags=(-max-msg-sz 2147483647)
[[ $server == https://* || -n ${KOZO_CA:-}${KOZO_CERT:-} ]] || flags+=(-plaintext)
[[ -z ${KOZO_CA:-} ]] || flags+=(-cacert "$KOZO_CA")
[[ -z ${KOZO_CERT:-} ]] || flags+=(-cert "$KOZO_CERT" -key "$KOZO_KEY")
# grpcurl fills the token in, so it is not in the list of processes.
[[ -z ${KOZO_TOKEN:-} ]] || flags+=(-expand-headers -H 'authorization: Bearer ${KOZO_TOKEN}')

# ask WORD...: grpcurl's own commands, such as `list`.
ask() { grpcurl "${flags[@]}" "${server#*://}" "$@"; }

# call SERVICE/METHOD: sends standard input as the request.
call() { grpcurl "${flags[@]}" -d @ "${server#*://}" "kozo.v1.$1"; }
