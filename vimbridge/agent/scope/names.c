#include "vimbridge/agent/scope/names.h"

#include <fnmatch.h>
#include <string.h>

/* `patterns` ends with NULL. */
static bool matches_any(const char *const *patterns, const char *name)
{
	for (; *patterns; patterns++)
		if (fnmatch(*patterns, name, 0) == 0)
			return true;
	return false;
}

bool name_is_scratch(const char *name)
{
	static const char *const patterns[] = {
		"*~",          ".*.sw[a-px]", "*.sw[nop]",        ".sw[a-p]",  ".#*",       "#*#",
		".*.kate-swp", "*___jb_*___", ".goutputstream-*", ".~lock.*#", ".DS_Store", NULL};
	return matches_any(patterns, name);
}

bool name_is_probe(const char *name, size_t bytes)
{
	return !bytes && strcmp(name, "4913") == 0;
}

bool name_is_rules(const char *name)
{
	return strcmp(name, COVIM_RULES_NAME) == 0 || strcmp(name, GIT_RULES_NAME) == 0;
}

bool name_looks_secret(const char *name)
{
	static const char *const secret[] = {".env",         ".env.*",
	                                     "*.env",        ".envrc",
	                                     "*.pem",        "*.key",
	                                     "*.p12",        "*.pfx",
	                                     "*.jks",        "*.keystore",
	                                     "*.kdbx",       "*.ppk",
	                                     "*.creds",      "id_[rd]sa*",
	                                     "id_ecdsa*",    "id_ed25519*",
	                                     "[._]netrc",    ".npmrc",
	                                     ".pypirc",      ".pgpass",
	                                     ".htpasswd",    ".git-credentials",
	                                     "credentials",  "credentials.json",
	                                     "secrets.json", "secrets.y*ml",
	                                     "secrets.toml", "*.tfstate",
	                                     "*.tfvars",     NULL};
	static const char *const harmless[] = {"*.pub",      "*.example", "*.sample",
	                                       "*.template", "*.dist",    NULL};
	return matches_any(secret, name) && !matches_any(harmless, name);
}
