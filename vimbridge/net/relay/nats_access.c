#include "vimbridge/net/wire/address.h"

#ifdef COVIM_HAVE_NATS

#include "vimbridge/net/relay/nats_access.h"

#include <string.h>

static natsStatus use_tls(natsOptions *options, const client_options *ours, const char *url)
{
	if (strncmp(url, "tls:", 4) != 0 && !ours->authority[0] && !ours->certificate[0])
		return NATS_OK;
	char host[NET_ADDRESS_BYTES];
	address_url_host(host, url);
	natsStatus status = natsOptions_SetSecure(options, true);
	if (status == NATS_OK)
		status = natsOptions_SetExpectedHostname(options, host);
	if (status == NATS_OK && ours->authority[0])
		status = natsOptions_LoadCATrustedCertificates(options, ours->authority);
	if (status == NATS_OK && ours->certificate[0])
		status = natsOptions_LoadCertificatesChain(
			options, ours->certificate,
			ours->private_key[0] ? ours->private_key : ours->certificate);
	return status;
}

natsStatus access_configure(natsOptions *options, const client_options *ours, const char *url)
{
	natsStatus status = natsOptions_SetURL(options, url);
	if (status == NATS_OK)
		status = use_tls(options, ours, url);
	if (status == NATS_OK && ours->credentials[0])
		status = natsOptions_SetUserCredentialsFromFiles(options, ours->credentials, NULL);
	return status;
}

/* libnats has one status for all its time-outs, and only its trace tells them apart. */
static bool awaited_greeting(void)
{
	char trace[4096];
	return nats_GetLastErrorStack(trace, sizeof trace) == NATS_OK &&
	       strstr(trace, "_processExpectedInfo") && !strstr(trace, "_makeTLSConn");
}

/* libnats starts its texts with a place in its source. */
bool access_explain(net_error *reason, natsStatus status)
{
	const char *detail = nats_GetLastError(NULL);
	const char *place_end = detail ? strstr(detail, "): ") : NULL;
	detail = place_end ? place_end + 3 : natsStatus_GetText(status);
	if (status == NATS_NO_SERVER || status == NATS_IO_ERROR || status == NATS_SYS_ERROR)
		return wire_fail(
			reason,
			"is unreachable: no such host, or no server accepts connections there");
	if (status == NATS_TIMEOUT && !awaited_greeting())
		return wire_fail(reason, "is unreachable: timed out");
	if (status == NATS_TIMEOUT)
		wire_fail(reason,
		          "accepted the connection but sent no greeting: timed out; if its TLS "
		          "has handshake_first, set that to auto");
	else if (status == NATS_SECURE_CONNECTION_WANTED)
		wire_fail(reason,
		          "could not be reached over TLS: it has no TLS, or has allow_non_tls, "
		          "with which this libnats cannot start TLS; make the server require TLS");
	else if (status == NATS_CONNECTION_AUTH_FAILED || strstr(detail, "uthoriz"))
		wire_fail(reason, "refused the credentials: authorization violation");
	else if (status == NATS_SSL_ERROR)
		wire_fail(reason, "could not be reached over TLS: %s", detail);
	/* In TLS 1.3 a server turns a client down after the handshake, by hanging up. */
	else if (status == NATS_PROTOCOL_ERROR && strstr(detail, "Expected 'PONG'"))
		wire_fail(reason,
		          "hung up after its greeting; with TLS, it may want another client "
		          "certificate (--relay-cert)");
	else if (status == NATS_PROTOCOL_ERROR)
		wire_fail(reason, "is not a NATS server");
	else
		wire_fail(reason, "is unreachable: %s", detail);
	return true;
}

#endif
