//! The target side of EtherNet/IP: encapsulation, connections and cyclic I/O.
