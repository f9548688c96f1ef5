declare module "*.wasm" {
  const compiled: import("libpg-query").LoadModuleOptions["wasm"];
  export default compiled;
}
