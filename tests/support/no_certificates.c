/* Linked into the sanitized programs. Debian's libgit2 parses every certificate of the system when
 * it starts, which under ASan takes as long as starting the program. covim never has it connect. */
int mbedtls_x509_crt_parse_file(void *chain, const char *path)
{
	return 0;
}
