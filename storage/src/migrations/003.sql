-- When the device last greeted this one with an older sync version. NULL once it has been updated.
ALTER TABLE devices ADD COLUMN refused_ms INTEGER;
ALTER TABLE devices DROP COLUMN version;
