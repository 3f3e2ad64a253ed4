#!/usr/bin/env node
// The bundled program.ts, which shares its code and state with what a model's file imports from "aimh".
import "#program";
