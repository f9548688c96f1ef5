import { QueryClientProvider } from "@tanstack/react-query";
import { RouterProvider } from "@tanstack/react-router";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { present } from "../lib/collections.ts";
import { queryClient } from "./data/api.ts";
import { router } from "./router.tsx";
import { applyTheme } from "./shell/theme.ts";
import "@fontsource-variable/inter/wght.css";
import "./styles/base.css";
import "./styles/shell.css";
import "./styles/controls.css";
import "./styles/content.css";
import "./styles/rollout.css";
import "./styles/editor.css";
import "./styles/agent.css";

applyTheme();
createRoot(present(document.getElementById("root"))).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <RouterProvider router={router} />
    </QueryClientProvider>
  </StrictMode>,
);
