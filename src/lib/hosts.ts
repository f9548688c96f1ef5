/** Whether it is a name under a public top-level domain, rather than a local name or an address. It is not resolved. */
export const isPublicHostname = (hostname: string): boolean =>
  /\.[a-z]{2,}$/.test(hostname) && !/\.(localhost|local|internal)$/.test(hostname);
