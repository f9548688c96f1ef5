/** By its looks: a name under a top-level domain, and not an address. */
export const isPublicHostname = (hostname: string): boolean =>
  /\.[a-z]{2,}$/.test(hostname) && !/\.(localhost|local|internal)$/.test(hostname);
