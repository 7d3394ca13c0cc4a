import js from "@eslint/js";

// TypeScript finds the names that are undefined or unused, and knows the browser's own.
export default [js.configs.recommended, { rules: { "no-undef": "off", "no-unused-vars": "off", eqeqeq: "error", "prefer-const": "error" } }];
