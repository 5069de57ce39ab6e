//! A weighing engine: samples, commands and time in; readings and outputs out.
