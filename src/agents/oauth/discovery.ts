export const SCOPES = { readOnly: "mcp:read-only", readWrite: "mcp:read-write" } as const;
export const OAUTH_PATH = "/api/oauth2";

export const mcpResourceUrl = (origin: string): string => `${origin}/mcp`;

/** The WWW-Authenticate header that tells a client where to sign in. */
export const bearerChallenge = (origin: string, { wasRefused }: { wasRefused: boolean }): string =>
  `Bearer ${wasRefused ? 'error="invalid_token", ' : ""}resource_metadata="${origin}/.well-known/oauth-protected-resource/mcp"`;

/** RFC 9728 */
export const resourceMetadata = (origin: string): object => ({
  resource: mcpResourceUrl(origin),
  resource_name: "Railyard",
  authorization_servers: [origin],
  scopes_supported: Object.values(SCOPES),
  bearer_methods_supported: ["header"],
});

/** RFC 8414 */
export const serverMetadata = (origin: string): object => ({
  issuer: origin,
  authorization_endpoint: `${origin}${OAUTH_PATH}/authorize`,
  token_endpoint: `${origin}${OAUTH_PATH}/token`,
  registration_endpoint: `${origin}${OAUTH_PATH}/register`,
  revocation_endpoint: `${origin}${OAUTH_PATH}/revoke`,
  scopes_supported: Object.values(SCOPES),
  response_types_supported: ["code"],
  grant_types_supported: ["authorization_code", "refresh_token"],
  code_challenge_methods_supported: ["S256"],
  token_endpoint_auth_methods_supported: ["none"],
  revocation_endpoint_auth_methods_supported: ["none"],
  client_id_metadata_document_supported: true,
  authorization_response_iss_parameter_supported: true,
});
